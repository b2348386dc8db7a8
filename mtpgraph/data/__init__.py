"""What the readers give and the procedures take. It knows no file."""
