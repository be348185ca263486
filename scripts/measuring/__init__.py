"""What the scripts compare, efficiency and whole-command share."""
