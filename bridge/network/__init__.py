"""The UDP sockets: listening, multicast groups, and the interfaces that they live on."""
