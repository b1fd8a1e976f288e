"""The process: its supervisor, its connections and its memory."""
