"""A drop-in for skimage.morphology."""
