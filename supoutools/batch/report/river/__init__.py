"""What the report says of a river alone: its words, verdict, floods, droughts and storage."""
