"""Mathematics that plugins share. Outside plugins may use it too."""
