"""The four algorithms of Zhu, Li, Cao and Liu (2021)."""
