"""Tables of subjects, under plain names or those of ADaM."""
