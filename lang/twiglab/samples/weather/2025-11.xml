<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up sample data: a month of weather. This logger writes Celsius. -->
<w:log xmlns:w="urn:example:weather:2" month="2025-11">
  <w:station name="Harbour">
    <w:reading date="2025-11-01"><w:temperature unit="C">11.4</w:temperature><w:rain>5.2</w:rain></w:reading>
    <w:reading date="2025-11-08"><w:temperature unit="C">10.3</w:temperature></w:reading>
    <w:reading date="2025-11-15"><w:temperature unit="C">8.5</w:temperature><w:rain>5.2</w:rain></w:reading>
    <w:reading date="2025-11-22"><w:temperature unit="C">8.7</w:temperature></w:reading>
  </w:station>
  <w:station name="Moor">
    <w:reading date="2025-11-01"><w:temperature unit="C">5.7</w:temperature><w:rain>13.3</w:rain></w:reading>
    <w:reading date="2025-11-08"><w:temperature unit="C">5.8</w:temperature><w:rain>10.2</w:rain></w:reading>
    <w:reading date="2025-11-15"><w:temperature unit="C">3.9</w:temperature><w:rain>1.9</w:rain></w:reading>
    <w:reading date="2025-11-22"><w:temperature unit="C">2.8</w:temperature><w:rain>4.9</w:rain></w:reading>
  </w:station>
  <w:station name="Orchard">
    <w:reading date="2025-11-01"><w:temperature unit="C">8.2</w:temperature></w:reading>
    <w:reading date="2025-11-08"><w:temperature unit="C">6.6</w:temperature><w:rain>10.4</w:rain></w:reading>
    <w:reading date="2025-11-15"><w:temperature unit="C">5.9</w:temperature><w:rain>5.6</w:rain></w:reading>
    <w:reading date="2025-11-22"><w:temperature unit="C">7.2</w:temperature><w:rain>13.0</w:rain></w:reading>
  </w:station>
</w:log>
