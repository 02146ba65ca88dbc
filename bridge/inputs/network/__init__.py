"""The UDP sockets: listening and multicast groups."""
