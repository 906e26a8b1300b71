"""What the user sees beyond the standard dialogs: editors, the dock, the menu and styles."""
