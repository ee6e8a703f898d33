"""The Mesa agent: its memory, its entries in auctions and its settlement."""
