"""From text to statements. Only this room knows the parser."""
