"""What has happened on this box. Whoever has something to say calls `support.log.tell`, and `writer.py` hears it."""
