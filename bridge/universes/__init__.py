"""From packets to whole frames: sources, merge, sync, loss and assembly.

Nothing here touches a socket, a thread or a clock. `now` is an argument, in monotonic seconds.
docs/network.md gives the rules in the user's words.
"""
