"""Private: the pieces from which each family draws its pictures. Matplotlib loads on use."""
