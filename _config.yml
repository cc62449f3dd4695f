title: Software reliability growth models, reproduced
author: The srgmlib developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, .venv, "**.ipynb_checkpoints"]
bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: "off" # papermill has run them

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

html:
  home_page_in_navbar: true

launch_buttons:
  notebook_interface: jupyterlab
  binderhub_url: ""

sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx-mathjax-offline]
  local_extensions:
    tools.book_extension: .
  recursive_update: true
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_reference_style: author_year
    html_context:
      default_mode: auto
    html_css_files: [book.css]
    html_js_files: [book.js]
    html_static_path: [book/_static]
    html_theme_options:
      navbar_persistent: [] # the sidebar has the search box
    myst_heading_anchors: 3
    nb_code_prompt_hide: Hide the {type}
    nb_code_prompt_show: Show the {type}
    nb_render_markdown_format: myst # a finding can have links and mathematics
    napoleon_use_ivar: true
    napoleon_use_rtype: false
