"""Where a sender's frame ends, in any protocol. `assembler.py` says why a frame goes out when it does."""
