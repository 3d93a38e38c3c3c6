"""Icon and style, installed as `sasfunclust_resources`."""
