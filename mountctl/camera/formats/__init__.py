"""One file for each kind of picture file. Each gives its pixels a strip at a time, so that memory stays small."""
