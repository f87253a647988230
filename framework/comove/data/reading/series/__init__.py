"""Stage 4: from columns with roles to named series."""
