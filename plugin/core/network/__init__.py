"""Least-squares adjustment of GNSS, leveling and total-station observations (Dennis 2018, chapter 4)."""
