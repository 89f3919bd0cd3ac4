"""Tables as people save them: bytes -> lines -> cells -> numbers -> the block of data among titles and labels."""
