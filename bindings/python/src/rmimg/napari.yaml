name: rmimg
display_name: rmimg
contributions:
  commands:
    - id: rmimg.get_reader
      title: Open .rmimg files
      python_name: rmimg._napari:get_reader
  readers:
    - command: rmimg.get_reader
      filename_patterns: ["*.rmimg"]
      accepts_directories: false
