"""One module for each family of files. A reader states what a file holds, as streams, and chooses nothing."""
