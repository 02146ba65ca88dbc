"""From datagrams to each universe's levels: `network`, `sources`, `frames` and `merge`, in that order."""
