"""Results as people read them. One `Page` is rendered as Markdown, HTML, LaTeX and plots."""
