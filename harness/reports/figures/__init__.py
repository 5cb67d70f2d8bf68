"""Figures: charts as data, and their drawing."""
