"""Who people are: the directory, invitations, single sign-on, and the administrator's view."""
