"""Side solvers, which work on other models beside the solve, and give it only solutions and a bound."""
