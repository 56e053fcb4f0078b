<fix type="FIX" major="4" minor="4" servicepack="0">
  <header>
    <field name="BeginString" required="Y" />
    <field name="BodyLength" required="Y" />
    <field name="MsgType" required="Y" />
    <field name="MsgSeqNum" required="Y" />
    <field name="SenderCompID" required="Y" />
    <field name="TargetCompID" required="Y" />
    <field name="SendingTime" required="Y" />
    <field name="PossDupFlag" required="N" />
    <field name="PossResend" required="N" />
    <field name="OrigSendingTime" required="N" />
    <field name="SenderSubID" required="N" />
    <field name="TargetSubID" required="N" />
    <field name="OnBehalfOfCompID" required="N" />
  </header>
  <messages>
    <message name="Heartbeat" msgtype="0" msgcat="admin">
      <field name="TestReqID" required="N" />
    </message>
    <message name="TestRequest" msgtype="1" msgcat="admin">
      <field name="TestReqID" required="Y" />
    </message>
    <message name="ResendRequest" msgtype="2" msgcat="admin">
      <field name="BeginSeqNo" required="Y" />
      <field name="EndSeqNo" required="Y" />
    </message>
    <message name="Reject" msgtype="3" msgcat="admin">
      <field name="RefSeqNum" required="Y" />
      <field name="RefTagID" required="N" />
      <field name="RefMsgType" required="N" />
      <field name="SessionRejectReason" required="N" />
      <field name="Text" required="N" />
    </message>
    <message name="SequenceReset" msgtype="4" msgcat="admin">
      <field name="GapFillFlag" required="N" />
      <field name="NewSeqNo" required="Y" />
    </message>
    <message name="Logout" msgtype="5" msgcat="admin">
      <field name="Text" required="N" />
    </message>
    <message name="Logon" msgtype="A" msgcat="admin">
      <field name="EncryptMethod" required="Y" />
      <field name="HeartBtInt" required="Y" />
      <field name="ResetSeqNumFlag" required="N" />
      <field name="Username" required="N" />
      <field name="Password" required="N" />
      <field name="RawDataLength" required="N" />
      <field name="RawData" required="N" />
    </message>
    <message name="NewOrderSingle" msgtype="D" msgcat="app">
      <field name="ClOrdID" required="Y" />
      <field name="Symbol" required="Y" />
      <field name="Side" required="Y" />
      <field name="OrderQty" required="Y" />
      <field name="OrdType" required="Y" />
      <field name="Price" required="N" />
      <field name="HandlInst" required="N" />
      <field name="TransactTime" required="N" />
      <field name="TimeInForce" required="N" />
      <field name="ExecInst" required="N" />
      <field name="DisplayInst" required="N" />
      <field name="CrossTradeFlag" required="N" />
      <field name="MinQty" required="N" />
      <field name="MaxFloor" required="N" />
      <field name="PegOffsetValue" required="N" />
      <field name="ExpireTime" required="N" />
      <field name="RefuseReprice" required="N" />
      <field name="Account" required="N" />
      <field name="Rule80A" required="N" />
      <field name="ClientID" required="N" />
    </message>
    <message name="OrderCancelRequest" msgtype="F" msgcat="app">
      <field name="ClOrdID" required="Y" />
      <field name="OrigClOrdID" required="Y" />
      <field name="Symbol" required="N" />
      <field name="Side" required="N" />
      <field name="OrderID" required="N" />
      <field name="OrderQty" required="N" />
      <field name="TransactTime" required="N" />
      <field name="LegitimateError" required="N" />
    </message>
    <message name="OrderCancelReplaceRequest" msgtype="G" msgcat="app">
      <field name="ClOrdID" required="Y" />
      <field name="OrigClOrdID" required="Y" />
      <field name="Symbol" required="N" />
      <field name="Side" required="N" />
      <field name="OrderID" required="N" />
      <field name="OrderQty" required="N" />
      <field name="OrdType" required="N" />
      <field name="Price" required="N" />
      <field name="HandlInst" required="N" />
      <field name="TransactTime" required="N" />
      <field name="LegitimateError" required="N" />
      <field name="TimeInForce" required="N" />
      <field name="ExecInst" required="N" />
      <field name="DisplayInst" required="N" />
      <field name="CrossTradeFlag" required="N" />
      <field name="MinQty" required="N" />
      <field name="MaxFloor" required="N" />
      <field name="PegOffsetValue" required="N" />
      <field name="ExpireTime" required="N" />
      <field name="RefuseReprice" required="N" />
      <field name="Account" required="N" />
      <field name="Rule80A" required="N" />
      <field name="ClientID" required="N" />
    </message>
    <message name="OrderStatusRequest" msgtype="H" msgcat="app">
      <field name="ClOrdID" required="Y" />
      <field name="OrderID" required="N" />
      <field name="Symbol" required="N" />
      <field name="Side" required="N" />
    </message>
    <message name="OrderPurgeRequest" msgtype="PQ" msgcat="app">
      <field name="PurgeRequestType" required="Y" />
      <field name="ClOrdID" required="N" />
      <field name="Symbol" required="N" />
      <field name="Side" required="N" />
      <field name="Account" required="N" />
      <field name="ClientID" required="N" />
    </message>
    <message name="SecurityStatusRequest" msgtype="e" msgcat="app">
      <field name="SecurityStatusReqID" required="Y" />
      <field name="SubscriptionRequestType" required="Y" />
      <field name="Symbol" required="Y" />
    </message>
    <message name="MarketDataRequest" msgtype="V" msgcat="app">
      <field name="MDReqID" required="Y" />
      <field name="SubscriptionRequestType" required="Y" />
      <field name="MarketDepth" required="N" />
      <field name="MDUpdateType" required="N" />
      <field name="AggregatedBook" required="N" />
      <group name="NoMDEntryTypes" required="N">
        <field name="MDEntryType" required="N" />
      </group>
      <group name="NoRelatedSym" required="N">
        <field name="Symbol" required="N" />
      </group>
    </message>
    <message name="ExecutionReport" msgtype="8" msgcat="app">
      <field name="OrderID" required="Y" />
      <field name="ClOrdID" required="Y" />
      <field name="OrigClOrdID" required="N" />
      <field name="ExecID" required="Y" />
      <field name="ExecRefID" required="N" />
      <field name="ExecType" required="Y" />
      <field name="OrdStatus" required="Y" />
      <field name="Symbol" required="N" />
      <field name="Side" required="N" />
      <field name="OrderQty" required="N" />
      <field name="Price" required="N" />
      <field name="LastQty" required="N" />
      <field name="LastPx" required="N" />
      <field name="LeavesQty" required="Y" />
      <field name="CumQty" required="Y" />
      <field name="AvgPx" required="Y" />
      <field name="TransactTime" required="Y" />
      <field name="LiquidityFlag" required="N" />
      <field name="OrdRejReason" required="N" />
      <field name="ExecRestatementReason" required="N" />
      <field name="Text" required="N" />
      <field name="ExtendedReasonCode" required="N" />
      <field name="OrdType" required="N" />
      <field name="TimeInForce" required="N" />
      <field name="ExecInst" required="N" />
      <field name="DisplayInst" required="N" />
      <field name="CrossTradeFlag" required="N" />
      <field name="MinQty" required="N" />
      <field name="MaxFloor" required="N" />
      <field name="PegOffsetValue" required="N" />
      <field name="ExpireTime" required="N" />
      <field name="RefuseReprice" required="N" />
      <field name="Account" required="N" />
      <field name="Rule80A" required="N" />
      <field name="ClientID" required="N" />
    </message>
    <message name="OrderCancelReject" msgtype="9" msgcat="app">
      <field name="OrderID" required="Y" />
      <field name="ClOrdID" required="Y" />
      <field name="OrigClOrdID" required="Y" />
      <field name="OrdStatus" required="Y" />
      <field name="CxlRejResponseTo" required="Y" />
      <field name="CxlRejReason" required="Y" />
      <field name="TransactTime" required="Y" />
      <field name="Text" required="N" />
      <field name="ExtendedReasonCode" required="N" />
    </message>
    <message name="OrderPurgeResponse" msgtype="PR" msgcat="app">
      <field name="PurgeRequestType" required="Y" />
      <field name="PurgeRequestResponse" required="Y" />
      <field name="ClOrdID" required="N" />
      <field name="Symbol" required="N" />
      <field name="Side" required="N" />
      <field name="Account" required="N" />
      <field name="ClientID" required="N" />
      <field name="RejectReason" required="N" />
      <field name="Text" required="N" />
    </message>
    <message name="SecurityStatus" msgtype="f" msgcat="app">
      <field name="SecurityStatusReqID" required="N" />
      <field name="Symbol" required="Y" />
      <field name="SecurityTradingStatus" required="Y" />
      <field name="TradingSessionID" required="N" />
      <field name="LastPx" required="N" />
      <field name="BuyVolume" required="N" />
      <field name="SellVolume" required="N" />
      <field name="HighPx" required="N" />
      <field name="LowPx" required="N" />
      <field name="TransactTime" required="Y" />
      <field name="Text" required="N" />
      <field name="PairedShares" required="N" />
      <field name="ImbalanceShares" required="N" />
      <field name="ImbalanceSide" required="N" />
      <field name="NearPrice" required="N" />
      <field name="FarPrice" required="N" />
      <field name="NearMarketFlag" required="N" />
      <field name="FarMarketFlag" required="N" />
      <field name="CrossType" required="N" />
    </message>
    <message name="TradingSessionStatus" msgtype="h" msgcat="app">
      <field name="TradingSessionID" required="Y" />
      <field name="TradSesStatus" required="Y" />
    </message>
    <message name="MarketDataSnapshotFullRefresh" msgtype="W" msgcat="app">
      <field name="MDReqID" required="Y" />
      <field name="Symbol" required="Y" />
      <group name="NoMDEntries" required="Y">
        <field name="MDEntryType" required="Y" />
        <field name="MDEntryPx" required="Y" />
        <field name="MDEntrySize" required="N" />
        <field name="MDEntryDate" required="N" />
        <field name="MDEntryTime" required="N" />
      </group>
    </message>
    <message name="MarketDataIncrementalRefresh" msgtype="X" msgcat="app">
      <field name="MDReqID" required="Y" />
      <group name="NoMDEntries" required="Y">
        <field name="MDUpdateAction" required="Y" />
        <field name="MDEntryType" required="Y" />
        <field name="MDEntryID" required="N" />
        <field name="Symbol" required="Y" />
        <field name="MDEntryPx" required="Y" />
        <field name="MDEntrySize" required="N" />
        <field name="MDEntryDate" required="N" />
        <field name="MDEntryTime" required="N" />
      </group>
    </message>
    <message name="MarketDataRequestReject" msgtype="Y" msgcat="app">
      <field name="MDReqID" required="Y" />
      <field name="MDReqRejReason" required="N" />
      <field name="Text" required="N" />
    </message>
    <message name="BusinessMessageReject" msgtype="j" msgcat="app">
      <field name="RefSeqNum" required="N" />
      <field name="RefMsgType" required="Y" />
      <field name="BusinessRejectRefID" required="N" />
      <field name="BusinessRejectReason" required="Y" />
      <field name="Text" required="N" />
    </message>
  </messages>
  <trailer>
    <field name="CheckSum" required="Y" />
  </trailer>
  <components />
  <fields>
    <field number="1" name="Account" type="STRING" />
    <field number="6" name="AvgPx" type="PRICE" />
    <field number="7" name="BeginSeqNo" type="INT" />
    <field number="8" name="BeginString" type="STRING" />
    <field number="9" name="BodyLength" type="INT" />
    <field number="10" name="CheckSum" type="STRING" />
    <field number="11" name="ClOrdID" type="STRING" />
    <field number="14" name="CumQty" type="QTY" />
    <field number="16" name="EndSeqNo" type="INT" />
    <field number="17" name="ExecID" type="STRING" />
    <field number="18" name="ExecInst" type="MULTIPLEVALUESTRING">
      <value enum="M" description="MIDPOINT_PEG" />
      <value enum="P" description="MARKET_PEG" />
      <value enum="R" description="PRIMARY_PEG" />
      <value enum="Q" description="MARKET_MAKER_PEG" />
      <value enum="N" description="NO_PEG" />
      <value enum="I" description="INAV_PEG" />
      <value enum="f" description="INTERMARKET_SWEEP" />
      <value enum="B" description="TRADE_NOW" />
      <value enum="b" description="NO_TRADE_NOW" />
    </field>
    <field number="19" name="ExecRefID" type="STRING" />
    <field number="21" name="HandlInst" type="CHAR">
      <value enum="1" description="AUTOMATED_PRIVATE" />
      <value enum="2" description="AUTOMATED_PUBLIC" />
      <value enum="3" description="MANUAL" />
    </field>
    <field number="31" name="LastPx" type="PRICE" />
    <field number="32" name="LastQty" type="QTY" />
    <field number="34" name="MsgSeqNum" type="INT" />
    <field number="35" name="MsgType" type="STRING" />
    <field number="36" name="NewSeqNo" type="INT" />
    <field number="37" name="OrderID" type="STRING" />
    <field number="38" name="OrderQty" type="QTY" />
    <field number="39" name="OrdStatus" type="CHAR">
      <value enum="0" description="NEW" />
      <value enum="1" description="PARTIALLY_FILLED" />
      <value enum="2" description="FILLED" />
      <value enum="4" description="CANCELED" />
      <value enum="5" description="REPLACED" />
      <value enum="8" description="REJECTED" />
    </field>
    <field number="40" name="OrdType" type="CHAR">
      <value enum="1" description="MARKET" />
      <value enum="2" description="LIMIT" />
      <value enum="P" description="PEGGED" />
      <value enum="5" description="MARKET_ON_CLOSE" />
      <value enum="B" description="LIMIT_ON_CLOSE" />
    </field>
    <field number="41" name="OrigClOrdID" type="STRING" />
    <field number="43" name="PossDupFlag" type="BOOLEAN" />
    <field number="44" name="Price" type="PRICE" />
    <field number="45" name="RefSeqNum" type="INT" />
    <field number="47" name="Rule80A" type="CHAR" />
    <field number="49" name="SenderCompID" type="STRING" />
    <field number="50" name="SenderSubID" type="STRING" />
    <field number="52" name="SendingTime" type="UTCTIMESTAMP" />
    <field number="54" name="Side" type="CHAR">
      <value enum="1" description="BUY" />
      <value enum="2" description="SELL" />
      <value enum="5" description="SELL_SHORT" />
      <value enum="6" description="SELL_SHORT_EXEMPT" />
    </field>
    <field number="55" name="Symbol" type="STRING" />
    <field number="56" name="TargetCompID" type="STRING" />
    <field number="57" name="TargetSubID" type="STRING" />
    <field number="58" name="Text" type="STRING" />
    <field number="59" name="TimeInForce" type="CHAR">
      <value enum="0" description="MARKET_HOURS_DAY" />
      <value enum="1" description="EXTENDED_HOURS" />
      <value enum="2" description="ON_OPEN" />
      <value enum="3" description="IMMEDIATE_OR_CANCEL" />
      <value enum="5" description="SYSTEM_HOURS_DAY" />
      <value enum="6" description="GOOD_TILL_TIME" />
      <value enum="7" description="ON_CLOSE" />
      <value enum="A" description="EXTENDED_HOURS_ALL_CROSSES" />
      <value enum="C" description="MARKET_HOURS_GTC" />
      <value enum="M" description="SYSTEM_HOURS_GTC" />
      <value enum="G" description="GOOD_TILL_MARKET_CLOSE" />
      <value enum="E" description="EXTENDED_TRADING_CLOSE" />
    </field>
    <field number="60" name="TransactTime" type="UTCTIMESTAMP" />
    <field number="95" name="RawDataLength" type="LENGTH" />
    <field number="96" name="RawData" type="DATA" />
    <field number="97" name="PossResend" type="BOOLEAN" />
    <field number="98" name="EncryptMethod" type="INT">
      <value enum="0" description="NONE" />
    </field>
    <field number="102" name="CxlRejReason" type="INT">
      <value enum="0" description="TOO_LATE_TO_CANCEL" />
      <value enum="1" description="UNKNOWN_ORDER" />
    </field>
    <field number="103" name="OrdRejReason" type="INT">
      <value enum="0" description="BROKER_OPTION" />
      <value enum="1" description="UNKNOWN_SYMBOL" />
      <value enum="2" description="EXCHANGE_CLOSED" />
      <value enum="3" description="ORDER_EXCEEDS_LIMIT" />
      <value enum="4" description="TOO_LATE_TO_ENTER" />
      <value enum="5" description="UNKNOWN_ORDER" />
      <value enum="6" description="DUPLICATE_ORDER" />
    </field>
    <field number="108" name="HeartBtInt" type="INT" />
    <field number="109" name="ClientID" type="STRING" />
    <field number="110" name="MinQty" type="QTY" />
    <field number="111" name="MaxFloor" type="QTY" />
    <field number="112" name="TestReqID" type="STRING" />
    <field number="115" name="OnBehalfOfCompID" type="STRING" />
    <field number="122" name="OrigSendingTime" type="UTCTIMESTAMP" />
    <field number="123" name="GapFillFlag" type="BOOLEAN" />
    <field number="126" name="ExpireTime" type="UTCTIMESTAMP" />
    <field number="141" name="ResetSeqNumFlag" type="BOOLEAN" />
    <field number="146" name="NoRelatedSym" type="NUMINGROUP" />
    <field number="150" name="ExecType" type="CHAR">
      <value enum="0" description="NEW" />
      <value enum="1" description="PARTIALLY_FILLED" />
      <value enum="2" description="FILLED" />
      <value enum="4" description="CANCELED" />
      <value enum="5" description="REPLACED" />
      <value enum="8" description="REJECTED" />
      <value enum="D" description="RESTATED" />
      <value enum="F" description="TRADE" />
      <value enum="H" description="TRADE_CANCEL" />
      <value enum="I" description="STATUS" />
    </field>
    <field number="151" name="LeavesQty" type="QTY" />
    <field number="211" name="PegOffsetValue" type="PRICEOFFSET" />
    <field number="262" name="MDReqID" type="STRING" />
    <field number="263" name="SubscriptionRequestType" type="CHAR">
      <value enum="0" description="SNAPSHOT" />
      <value enum="1" description="SUBSCRIBE" />
      <value enum="2" description="UNSUBSCRIBE" />
    </field>
    <field number="264" name="MarketDepth" type="INT" />
    <field number="265" name="MDUpdateType" type="INT">
      <value enum="0" description="FULL_REFRESH" />
      <value enum="1" description="INCREMENTAL_REFRESH" />
    </field>
    <field number="266" name="AggregatedBook" type="BOOLEAN" />
    <field number="267" name="NoMDEntryTypes" type="NUMINGROUP" />
    <field number="268" name="NoMDEntries" type="NUMINGROUP" />
    <field number="269" name="MDEntryType" type="CHAR">
      <value enum="0" description="BID" />
      <value enum="1" description="OFFER" />
      <value enum="2" description="TRADE" />
      <value enum="4" description="OPENING_PRICE" />
      <value enum="5" description="CLOSING_PRICE" />
    </field>
    <field number="270" name="MDEntryPx" type="PRICE" />
    <field number="271" name="MDEntrySize" type="QTY" />
    <field number="272" name="MDEntryDate" type="UTCDATEONLY" />
    <field number="273" name="MDEntryTime" type="UTCTIMEONLY" />
    <field number="278" name="MDEntryID" type="STRING" />
    <field number="279" name="MDUpdateAction" type="CHAR">
      <value enum="0" description="NEW" />
      <value enum="1" description="CHANGE" />
      <value enum="2" description="DELETE" />
    </field>
    <field number="281" name="MDReqRejReason" type="CHAR">
      <value enum="0" description="UNKNOWN_SYMBOL" />
      <value enum="1" description="DUPLICATE_MDREQID" />
      <value enum="2" description="INSUFFICIENT_BANDWIDTH" />
      <value enum="5" description="UNSUPPORTED_MARKETDEPTH" />
      <value enum="7" description="UNSUPPORTED_AGGREGATEDBOOK" />
      <value enum="8" description="UNSUPPORTED_MDENTRYTYPE" />
    </field>
    <field number="324" name="SecurityStatusReqID" type="STRING" />
    <field number="326" name="SecurityTradingStatus" type="INT">
      <value enum="2" description="TRADING_HALT" />
      <value enum="3" description="RESUME" />
      <value enum="4" description="NO_OPEN_NO_RESUME" />
      <value enum="6" description="TRADING_RANGE_INDICATION" />
      <value enum="7" description="MARKET_IMBALANCE_BUY" />
      <value enum="8" description="MARKET_IMBALANCE_SELL" />
      <value enum="9" description="MARKET_ON_CLOSE_IMBALANCE_BUY" />
      <value enum="10" description="MARKET_ON_CLOSE_IMBALANCE_SELL" />
      <value enum="12" description="NO_MARKET_IMBALANCE" />
      <value enum="13" description="NO_MARKET_ON_CLOSE_IMBALANCE" />
      <value enum="17" description="READY_TO_TRADE" />
      <value enum="18" description="NOT_AVAILABLE_FOR_TRADING" />
      <value enum="20" description="UNKNOWN_OR_INVALID" />
    </field>
    <field number="330" name="BuyVolume" type="QTY" />
    <field number="331" name="SellVolume" type="QTY" />
    <field number="332" name="HighPx" type="PRICE" />
    <field number="333" name="LowPx" type="PRICE" />
    <field number="336" name="TradingSessionID" type="STRING" />
    <field number="340" name="TradSesStatus" type="INT">
      <value enum="2" description="OPEN" />
      <value enum="3" description="CLOSED" />
      <value enum="4" description="PRE_OPEN" />
    </field>
    <field number="371" name="RefTagID" type="INT" />
    <field number="372" name="RefMsgType" type="STRING" />
    <field number="373" name="SessionRejectReason" type="INT" />
    <field number="378" name="ExecRestatementReason" type="INT">
      <value enum="3" description="REPRICING" />
      <value enum="5" description="PARTIAL_DECLINE_OF_ORDERQTY" />
    </field>
    <field number="379" name="BusinessRejectRefID" type="STRING" />
    <field number="380" name="BusinessRejectReason" type="INT" />
    <field number="434" name="CxlRejResponseTo" type="CHAR">
      <value enum="1" description="CANCEL" />
      <value enum="2" description="REPLACE" />
    </field>
    <field number="532" name="RejectReason" type="STRING" />
    <field number="553" name="Username" type="STRING" />
    <field number="554" name="Password" type="STRING" />
    <field number="9140" name="DisplayInst" type="CHAR">
      <value enum="Y" description="PRICE_TO_COMPLY" />
      <value enum="A" description="PRICE_TO_DISPLAY" />
      <value enum="N" description="HIDDEN" />
      <value enum="I" description="IMBALANCE_ONLY" />
      <value enum="P" description="POST_ONLY" />
      <value enum="L" description="ATTRIBUTABLE_POST_ONLY" />
      <value enum="W" description="MIDPOINT_PEG_POST_ONLY" />
      <value enum="M" description="MIDPOINT_PEG" />
      <value enum="m" description="MIDPOINT_PEG_TRADE_NOW" />
      <value enum="n" description="HIDDEN_TRADE_NOW" />
      <value enum="O" description="RETAIL_1" />
      <value enum="T" description="RETAIL_2" />
      <value enum="Q" description="RETAIL_PRICE_IMPROVEMENT" />
      <value enum="B" description="MIDPOINT_EXTENDED_LIFE" />
      <value enum="d" description="DIRECT_LISTING" />
    </field>
    <field number="9355" name="CrossTradeFlag" type="CHAR">
      <value enum="O" description="OPENING" />
      <value enum="C" description="CLOSING" />
      <value enum="S" description="SUPPLEMENTAL" />
      <value enum="E" description="EXTENDED_LIFE" />
      <value enum="A" description="EXTENDED_TRADING_CLOSE" />
    </field>
    <field number="9882" name="LiquidityFlag" type="CHAR">
      <value enum="A" description="ADDED" />
      <value enum="R" description="REMOVED" />
      <value enum="J" description="HIDDEN_ADDED" />
      <value enum="W" description="POST_ONLY_ADDED" />
      <value enum="k" description="MIDPOINT_ADDED" />
      <value enum="m" description="MIDPOINT_REMOVED" />
      <value enum="C" description="CLOSING" />
      <value enum="L" description="CLOSING_IMBALANCE_ONLY" />
      <value enum="O" description="OPENING" />
      <value enum="M" description="OPENING_IMBALANCE_ONLY" />
      <value enum="K" description="HALT" />
    </field>
    <field number="9900" name="RefuseReprice" type="BOOLEAN" />
    <field number="9901" name="LegitimateError" type="BOOLEAN" />
    <field number="9910" name="PairedShares" type="QTY" />
    <field number="9911" name="ImbalanceShares" type="QTY" />
    <field number="9912" name="ImbalanceSide" type="CHAR">
      <value enum="B" description="BUY" />
      <value enum="S" description="SELL" />
      <value enum="N" description="NO_IMBALANCE" />
      <value enum="O" description="NOTHING_PAIRS" />
    </field>
    <field number="9913" name="NearPrice" type="PRICE" />
    <field number="9914" name="FarPrice" type="PRICE" />
    <field number="9915" name="NearMarketFlag" type="CHAR">
      <value enum="B" description="MARKET_BUY" />
      <value enum="S" description="MARKET_SELL" />
    </field>
    <field number="9916" name="FarMarketFlag" type="CHAR">
      <value enum="B" description="MARKET_BUY" />
      <value enum="S" description="MARKET_SELL" />
    </field>
    <field number="9917" name="CrossType" type="CHAR">
      <value enum="O" description="OPENING" />
      <value enum="C" description="CLOSING" />
      <value enum="H" description="HALT" />
      <value enum="L" description="LULD_CLOSING" />
    </field>
    <field number="22202" name="PurgeRequestType" type="CHAR">
      <value enum="1" description="CANCEL_ORDERS" />
      <value enum="2" description="DISABLE_MPID" />
      <value enum="3" description="ENABLE_MPID" />
    </field>
    <field number="22203" name="PurgeRequestResponse" type="CHAR">
      <value enum="0" description="REJECTED" />
      <value enum="1" description="ORDERS_CANCELED" />
    </field>
    <field number="22204" name="ExtendedReasonCode" type="INT" />
  </fields>
</fix>
