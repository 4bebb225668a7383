"""The XV-5080 and its family: XV-3080, XV-88, XV-5050 and XV-2020."""
