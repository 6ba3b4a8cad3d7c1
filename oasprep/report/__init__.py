"""Pictures, pages and exported files."""
