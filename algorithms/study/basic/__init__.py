"""The stages of the basic study. Each runs existing algorithms and notes what they found."""
