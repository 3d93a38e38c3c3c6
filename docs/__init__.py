"""The manual, installed as `sasfunclust_manual` so that the window can show it offline."""
