"""Rain soaking into a column of soil on an infinite slope, as in TRIGRS (Iverson 2000; Baum et al. 2008)."""
