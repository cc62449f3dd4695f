"""Find the optimum of any function of time and parameters, knowing only its formula.

Start with `search`, which lists the steps. `surface` defines the loss and its rounding error,
`coordinates` the space that is searched, and `descent` the local method. `change_points` and
`limits` examine the best point, and `curve` holds the result.
"""
