from prlib.ui.lab_page import show
from prlib.ui.labs.equalizer import EqualizerLab

show(EqualizerLab())
