"""What the user sees beyond the standard dialogs: styles and prompts."""
