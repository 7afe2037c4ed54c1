"""What `controller.json` holds, in forms that cover any date."""
