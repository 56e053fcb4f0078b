"""Every source of orders: scenarios, logs, recorded feeds and generated flow."""
