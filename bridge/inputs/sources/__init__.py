"""Who has sent a packet, and is it new?

Each protocol's intake finds the packet's stream, and the stream_table keeps the streams from first packet to last.
"""
