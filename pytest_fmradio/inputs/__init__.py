"""What users write: text files, figures with units, and the radio file."""
