plot_reliability = None
