from prlib.ui.lab_page import show
from prlib.ui.labs.images import ImagesLab

show(ImagesLab())
