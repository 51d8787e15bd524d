"""One reader a file format. The rules that they share are a folder up."""
