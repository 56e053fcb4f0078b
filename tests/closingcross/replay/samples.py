from tests.support.docs import ROOT

EXAMPLES = ROOT / "examples"
HEADER = "time,action,id,symbol,side,qty,price,type"

# Without b1, 1,000 shares pair at 10.03 and at no lower price.
CLOSE = f"""\
{HEADER}
15:40:00,new,b1,NA,buy,100,10.00,limit
15:40:00,new,s1,NA,sell,700,10.03,limit
15:45:00,new,b2,NA,buy,1000,,moc
15:46:10.250,new,s2,NA,sell,300,9.95,loc
15:47:00,cancel,b1,NA,,,,
"""
CLOSE_RESULT = {
    "rows": 5,
    "rejected": 0,
    "trades": 1,
    "symbols": {"NA": {"official_close": "10.03", "cross_shares": 1000}},
}
