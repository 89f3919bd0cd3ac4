from prlib.ui.lab_page import show
from prlib.ui.labs.signals import SignalsLab

show(SignalsLab())
