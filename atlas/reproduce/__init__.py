"""The figures and claims of Häger, Graell i Amat, Alvarado and Agrell (arXiv:1209.5221)."""
