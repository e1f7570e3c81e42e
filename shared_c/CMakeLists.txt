# The core as a static library, for firmware or programs without MicroPython: docs/embedding.md.
cmake_minimum_required(VERSION 3.13)
project(stridepod_core LANGUAGES C)

file(GLOB sources CONFIGURE_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}/*.c")
add_library(stridepod_core STATIC ${sources})
add_library(stridepod::core ALIAS stridepod_core)
target_include_directories(stridepod_core PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_features(stridepod_core PUBLIC c_std_99)
