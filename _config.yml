title: coarsestep
author: the coarsestep project
copyright: "2026"
only_build_toc_files: true
# Without ".*" the build would run the notebooks that it finds in .venv.
exclude_patterns: [".*", "**/.*", _build, src, tests, benchmarks, venv, README.md]

execute:
  execute_notebooks: "off"  # book/_tools/building.py runs them, side by side
  stderr_output: remove  # and it warns of this, with the text

parse:
  myst_enable_extensions: [amsmath, colon_fence, dollarmath]

html:
  home_page_in_navbar: true

sphinx:
  extra_extensions: [sphinx-mathjax-offline, sphinx.ext.autodoc, sphinx.ext.napoleon]
  local_extensions:
    anchors: book/_tools
    building: book/_tools
    downloads: book/_tools
    references: book/_tools
    searching: book/_tools
    typesetting: book/_tools
  recursive_update: true
  config:
    myst_heading_anchors: 3  # for links to the glossary
    nb_merge_streams: true
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    default_role: literal
    html_context: {default_mode: auto}
    html_theme_options: {navbar_persistent: []}  # the sidebar has the search box
    html_static_path: [book/_static]
    html_css_files: [book.css, print.css]
    html_js_files: [page.js, previews.js]
    html_show_search_summary: false  # search.js writes the excerpts
