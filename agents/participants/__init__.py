"""The Mesa agent: its memory, its entries in auctions and its settlement.

A `Participant` wraps a bidder. It keeps what it has won in its `Memory` (`records.py`), and its
`Settlement` works out what that earned on the actual series.

Agents enter an auction alone or as a coalition: as an `Entry` where profiles are sold
(`entrants.py`), and as a `LotBuyer` where rights are (`buyers.py`). Either has a `Seat`, which
holds the pricers that its `Player` has started. A strategy that chooses its own profile gets
`options.py`. Several entries may collude as a `Ring`.
"""
