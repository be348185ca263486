# A project that uses librmimg as anyone's would. CMAKE_PREFIX_PATH says where the library is.
cmake_minimum_required(VERSION 3.19)
project(example C)

foreach(version 999 0.1...0.2 0.1...<0.3)
  find_package(rmimg ${version} QUIET)
  if(rmimg_FOUND)
    message(FATAL_ERROR "rmimg ${rmimg_VERSION} was taken for ${version}")
  endif()
endforeach()

find_package(rmimg 0.2 REQUIRED)
find_package(rmimg ${rmimg_VERSION} EXACT REQUIRED)
foreach(path "${rmimg_CORE}" "${rmimg_HDF5_PLUGIN_PATH}")
  if(NOT EXISTS "${path}")
    message(FATAL_ERROR "'${path}' is missing")
  endif()
endforeach()

add_executable(example ../../example.c)
target_link_libraries(example PRIVATE rmimg::rmimg)
