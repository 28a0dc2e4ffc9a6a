"""Questions about any fitted reducer."""
