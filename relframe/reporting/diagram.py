plot_diagram = None
