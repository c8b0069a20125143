"""What every workflow uses. It imports no concrete model or solver."""
