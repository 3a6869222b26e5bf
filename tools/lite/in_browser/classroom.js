// What the assignments add to JupyterLite's page.
