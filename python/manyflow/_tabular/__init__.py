"""Tables of links and demands, and what their columns mean, whatever they came from.

A file or a data frame becomes `Rows` of cells, whose errors name the line. `layout` finds the table
among the rows, `titles` says what a title means, and `roles` chooses the columns and says where it
had to guess. `assembly` then applies the user's options, and gives the fields of a `Problem`.

This lies below the model, because `Problem.from_networkx` reads a frame as `read` does a file.
"""
