"""Back to text: new statements, and changes to a file that keep its comments and layout."""
