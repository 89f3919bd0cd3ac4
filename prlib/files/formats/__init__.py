"""One reader a format.

Each module has `read(file, request) -> Loaded`. Formats that hold several arrays add `variables(file, limits)`, and
picture formats add `raster(file, limits)`. Readers raise `InputError` where they know the cause; any other exception
is reported as a damaged file.
"""
