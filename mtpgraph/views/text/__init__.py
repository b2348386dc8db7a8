"""The sentences, tables and JSON that do not depend on the kind of procedure."""
