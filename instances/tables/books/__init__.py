"""Reading workbooks with all that bears on their meaning: formats, formulas, merged and hidden cells."""
