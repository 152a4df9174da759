"""Plots and the HTML report. Matplotlib and Jinja2 load only when one is asked for."""
