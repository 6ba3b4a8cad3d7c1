"""The OAS input deck: its data type, its reader and its checks."""
