/* nRF51822-QFAA, as on the BBC micro:bit v1, without a SoftDevice. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 256K
  RAM   : ORIGIN = 0x20000000, LENGTH = 16K
}
