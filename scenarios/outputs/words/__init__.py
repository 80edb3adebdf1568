"""Numbers, keys, criteria and terms as people read them. Nothing here knows of documents."""
