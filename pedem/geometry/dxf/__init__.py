"""CAD drawings. Every entity on a layer in use becomes geometry, or is named in a remark."""
