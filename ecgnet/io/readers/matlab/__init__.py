"""MATLAB files, and the layouts that laboratory software gives their variables."""
