<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up sample data: a month of weather. This logger writes Celsius. -->
<w:log xmlns:w="urn:example:weather:2" month="2025-10">
  <w:station name="Harbour">
    <w:reading date="2025-10-01"><w:temperature unit="C">12.3</w:temperature><w:rain>4.8</w:rain></w:reading>
    <w:reading date="2025-10-08"><w:temperature unit="C">13.3</w:temperature></w:reading>
    <w:reading date="2025-10-15"><w:temperature unit="C">12.5</w:temperature><w:rain>6.9</w:rain></w:reading>
    <w:reading date="2025-10-22"><w:temperature unit="C">11.4</w:temperature></w:reading>
  </w:station>
  <w:station name="Moor">
    <w:reading date="2025-10-01"><w:temperature unit="C">8.8</w:temperature><w:rain>7.0</w:rain></w:reading>
    <w:reading date="2025-10-08"><w:temperature unit="C">10.1</w:temperature><w:rain>6.6</w:rain></w:reading>
    <w:reading date="2025-10-15"><w:temperature unit="C">9.3</w:temperature></w:reading>
    <w:reading date="2025-10-22"><w:temperature unit="C">7.5</w:temperature><w:rain>1.4</w:rain></w:reading>
  </w:station>
  <w:station name="Orchard">
    <w:reading date="2025-10-01"><w:temperature unit="C">12.6</w:temperature><w:rain>1.3</w:rain></w:reading>
    <w:reading date="2025-10-08"><w:temperature unit="C">11.8</w:temperature></w:reading>
    <w:reading date="2025-10-15"><w:temperature unit="C">12.6</w:temperature><w:rain>12.8</w:rain></w:reading>
    <w:reading date="2025-10-22"><w:temperature unit="C">11.4</w:temperature><w:rain>1.4</w:rain></w:reading>
  </w:station>
</w:log>
