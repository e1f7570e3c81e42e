cmake_minimum_required(VERSION 3.13)
project(strides LANGUAGES C)

add_subdirectory(../../shared_c stridepod)
add_executable(strides strides.c)
target_link_libraries(strides PRIVATE stridepod::core)
