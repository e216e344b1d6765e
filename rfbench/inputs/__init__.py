"""Device, bench, sequence, table, trace and correction files, as people save them."""
