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

# One of each thing that nasdaq-2026 adds
TODAY = """\
time,action,id,symbol,side,qty,price,type,rules,prev_close,etp,ssr,level,tif,note,joins_etc,expect
,day,,,,,,,nasdaq-2026,,,,,,,,
,symbol,,FUND,,,,,,10.00,yes,yes,,,,,etp=yes short_sale_restricted=yes
,symbol,,ACME,,,,,,100.00,,,,,,,round_lot=100
9:00,new,,FUND,buy,100,13,,,,,,,sday,,,
,new,,FUND,sell,100,17,,,,,,,sday,,,
,new,o1,FUND,buy,100,15,loo,,,,,,,,,
,new,o2,FUND,sell,100,15,loo,,,,,,,,,
,new,early,ACME,buy,100,99,,,,,,,,,,
9:26,cancel,early,,,,,,,,,,,,,,open
9:30,expect,o1,,,,,,,,,,,,,,cancelled price_test
11:00,circuit_breaker,,,,,,,,,,,1,,,,accepted
,expect,,ACME,,,,,,,,,,,,,halted quoting=yes lower_collar=95 upper_collar=105
,new,h1,ACME,buy,100,94,,,,,,,,,,
,new,h2,ACME,sell,100,94,,,,,,,,,,
11:20,expect,h1,ACME,,,,,,,,,,,,,filled trading lower_collar=none
15:45,new,b,ACME,buy,300,95,loc,,,,,,,,,
,new,apart,ACME,buy,100,95,loc,,,,,,,,no,
,new,s,ACME,sell,100,95,loc,,,,,,,,,
16:01,new,e,ACME,sell,100,,etc,,,,,,,,,filled liquidity=i etc=yes
,expect,apart,,,,,,,,,,,,,,cancelled
end,expect,b,ACME,,,,,,,,,,,,,filled=200 expired etc=no
"""

INDICATORS = """\
time,symbol,paired,imbalance,side,reference,near,far,bid,ask,bid_shares,ask_shares,cross_price,cross_shares
15:55:00,ACME,9000,6000,B,10.01,10.25,10.60,10.00,10.01,200,200,,
15:57:00,ACME,10000,5000,B,10.01,10.20,10.50,10.00,10.01,200,200,,
"""
PRINT = "16:00:00,ACME,,,,,,,,,,,10.20,15000\n"
SELLS = "time,id,symbol,side,qty,price,type\n15:56:00,mine,ACME,sell,3000,10.01,loc\n"
